"""`suphx up`: every service on one machine, restarted when it dies."""
