"""The scripts for feed handlers, whose client listens to one unit of a feed and has no order port."""
