<!-- It compiles nothing, so its dependency need not exist. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>depot</groupId>
    <artifactId>depot</artifactId>
    <version>1</version>
  </parent>
  <artifactId>manual</artifactId>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>depot</groupId>
      <artifactId>api</artifactId>
      <version>1</version>
      <classifier>never-built</classifier>
    </dependency>
  </dependencies>
</project>
