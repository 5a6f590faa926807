"""What an operator can do and see, a module for each subject.

An operation changes the exchange, and is stored. A view is JSON that changes nothing, and is never stored.
"""
