"""What each headset's columns mean, for files and streams alike."""
