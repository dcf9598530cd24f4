"""Who is asking: the browser's cookie, or a sign-in."""
