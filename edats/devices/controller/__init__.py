"""The controller protocol of docs/protocol.md: the host side, and a virtual controller."""
