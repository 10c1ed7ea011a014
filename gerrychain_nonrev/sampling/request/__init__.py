"""What the user asked for, checked and made into a job."""
