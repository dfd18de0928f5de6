"""What the services share: settings, channels, the replay and heartbeats."""
