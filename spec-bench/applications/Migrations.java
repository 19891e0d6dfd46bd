package demo;

import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.DriverManager;
import liquibase.Liquibase;
import liquibase.database.jvm.JdbcConnection;
import liquibase.resource.DirectoryResourceAccessor;

/** Writes a changelog for some tables, applies it to a database in memory, and prints what was applied. */
public class Migrations {
    private static final String CHANGE_SET = """
            - changeSet:
                id: table-%1$d
                author: demo
                changes:
                - createTable:
                    tableName: item%1$d
                    columns:
                    - column: {name: id, type: int, autoIncrement: true, constraints: {primaryKey: true}}
                    - column: {name: name, type: varchar(50), constraints: {nullable: false}}
                - addColumn:
                    tableName: item%1$d
                    columns:
                    - column: {name: price, type: "decimal(9,2)", defaultValueNumeric: 0}
                - createIndex:
                    tableName: item%1$d
                    indexName: by_name%1$d
                    columns:
                    - column: {name: name}
                - insert:
                    tableName: item%1$d
                    columns:
                    - column: {name: name, value: first}
            """;

    public static void main(String[] args) throws Exception {
        int tables = Integer.parseInt(args[0]);
        var changelog = new StringBuilder("databaseChangeLog:\n");
        for (int i = 0; i < tables; i++) {
            changelog.append(CHANGE_SET.formatted(i));
        }
        Files.writeString(Path.of("changelog.yaml"), changelog);
        try (var connection = DriverManager.getConnection("jdbc:hsqldb:mem:demo", "SA", "")) {
            var files = new DirectoryResourceAccessor(Path.of("."));
            new Liquibase("changelog.yaml", files, new JdbcConnection(connection)).update();
            var rows = connection.createStatement().executeQuery("SELECT id, md5sum FROM databasechangelog");
            while (rows.next()) {
                System.out.println(rows.getString(1) + " " + rows.getString(2));
            }
        }
    }
}
