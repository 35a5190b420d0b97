"""The paper's study: where yes and no differ in channel, band and time."""
