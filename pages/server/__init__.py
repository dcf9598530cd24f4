"""What one server process keeps and runs for all users. No widget is drawn here."""
