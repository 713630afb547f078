"""What a certificate says of the laboratory, and certificates as inputs."""
