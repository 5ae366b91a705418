"""What the page asks to have computed. Each job is a generator of messages, run by `worker`."""
