"""Each figure, described once as a `Chart`. `render` draws it for the screen and for print."""
