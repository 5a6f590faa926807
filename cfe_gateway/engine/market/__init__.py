"""The books and their matching: Rules 404 to 406B and the price checks of Rule 513A."""
