"""The work behind the commands, with one folder for each subject."""
