string subject  # A robot, a shelf or a node.
string text
bool needs_person
