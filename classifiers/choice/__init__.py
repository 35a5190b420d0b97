"""What the yes/no decision is made from: windows, their baseline and their features."""
