"""What every subject needs, and what knows nothing of traffic."""
