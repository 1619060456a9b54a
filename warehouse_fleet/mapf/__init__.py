"""One-shot multi-agent path finding."""
