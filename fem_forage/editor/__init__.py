"""The editor in the browser: a local server, the jobs that it computes, and its page."""
