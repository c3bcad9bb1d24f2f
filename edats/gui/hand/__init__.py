"""The articulated hand and arm: grips, skeleton, viewpoints, and their painting."""
