"""Tables: text files and archives, their rows, and what their cells mean."""
