"""Pictures, ParaView files, exports and reports."""
