"""The measurements of docs/torch.md."""
