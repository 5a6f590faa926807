"""Who may do what: firms, EFIDs and logical ports. Knows no wire format."""
