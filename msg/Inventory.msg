Shelf[] shelves
Product[] products
