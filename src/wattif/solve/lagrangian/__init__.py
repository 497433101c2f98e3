"""The methods that give each block its own copy of what it shares (Granfeldt 2023)."""
