"""asyncio around the engine: headsets, their sources and their messages."""
