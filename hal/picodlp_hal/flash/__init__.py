"""Reading a controller's flash. Nothing here can erase or write it.

A read that loses its place fails as `flash-interrupted`, and one that the controller does not
allow fails as `flash-unreadable`.
"""
