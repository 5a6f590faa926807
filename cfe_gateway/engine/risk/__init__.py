"""The risk controls of Rule 513A that go by EFID and product."""
