import signal

# A shell starts a background job with Ctrl-C ignored. Children would inherit that, and the tests that interrupt them
# would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)
