"""The verifier and brute force. They are written from the definitions and share no code with any solver."""
