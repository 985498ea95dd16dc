"""What the machine, its container and the environment allow this process."""
