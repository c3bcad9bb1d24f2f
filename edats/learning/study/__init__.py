"""The comparative study: electrodes, complexity and algorithms, over one person or a group."""
