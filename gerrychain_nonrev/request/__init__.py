"""What the user asked for, parsed once into frozen values."""
