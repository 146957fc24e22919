"""What lives as long as the server: the gate, the room, its workspaces and their jobs."""
