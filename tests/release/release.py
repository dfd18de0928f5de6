"""What the first release wrote, and today's names of its models. stored/README.md has more."""

from pathlib import Path

STORED = Path(__file__).with_name("stored")
SHIPPED, SUPERVISED = "shipped-v1", "supervised-v1"
