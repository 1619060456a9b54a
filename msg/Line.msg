# A quantity of a product: a line of a request, or stock on a shelf.
string product
int64 quantity
