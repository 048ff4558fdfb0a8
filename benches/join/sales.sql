CREATE TABLE customers (customer TEXT, region TEXT);
CREATE TABLE products (product TEXT, price INTEGER);
CREATE TABLE orders (number INTEGER, customer TEXT, product TEXT, quantity INTEGER);
.import --csv --skip 1 customers.csv customers
.import --csv --skip 1 products.csv products
.import --csv --skip 1 orders.csv orders
SELECT sum(price * quantity)
FROM customers, products, orders
WHERE region = 'north' AND orders.customer = customers.customer AND orders.product = products.product;
