"""The tasks on masks, label images and line drawings."""
