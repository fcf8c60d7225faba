"""The report of a timeline: its charts, its flow diagram and its sections."""
