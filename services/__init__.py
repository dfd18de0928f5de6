"""The processes of a cluster: wiring only, no mahjong and no mathematics."""
