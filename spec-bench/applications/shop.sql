--liquibase formatted sql

--changeset demo:items
CREATE TABLE item (id INT PRIMARY KEY, name VARCHAR(50), price DECIMAL(9, 2));
INSERT INTO item VALUES (1, 'first', 19.99);

--changeset demo:sale
UPDATE item SET price = price * 0.9;
