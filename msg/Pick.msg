# What the person at a picker is asked to do with the shelf in front of them.
Cell picker
string request
string kind
string shelf
Line[] lines
