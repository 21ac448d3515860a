"""What leaves the machine: mail to members, and news for chat channels."""
