"""From the stamps of a file to intervals in UTC."""
