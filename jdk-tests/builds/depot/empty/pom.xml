<!-- It has no sources. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>depot</groupId>
    <artifactId>depot</artifactId>
    <version>1</version>
  </parent>
  <artifactId>empty</artifactId>
</project>
