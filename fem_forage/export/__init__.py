"""Files for other programs and people: ParaView, tracking tools, reports."""
