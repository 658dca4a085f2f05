"""A page in the browser, and its server. It is one more client of `Projector`.

The main thread shows pictures, because a desktop's window belongs to it. The web server has a
thread of its own, and it makes each call to the projector from a worker thread.
"""
