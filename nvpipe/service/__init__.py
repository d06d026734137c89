"""Has the machine start `nvpipe serve` at boot, through systemd, launchd or the Task Scheduler."""
