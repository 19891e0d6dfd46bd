<!-- It is compiled into the folder in which the WAR is put together. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>depot</groupId>
    <artifactId>depot</artifactId>
    <version>1</version>
  </parent>
  <artifactId>exploded</artifactId>
  <packaging>war</packaging>
  <build>
    <outputDirectory>target/exploded-1/WEB-INF/classes</outputDirectory>
  </build>
</project>
