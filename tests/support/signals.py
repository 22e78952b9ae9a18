import signal


def heed_signals():
    """For `preexec_fn`: a test run under nohup or in the background would pass on that it ignores these."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
