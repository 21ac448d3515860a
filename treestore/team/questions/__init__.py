"""A question's life: proposed, sized, opened, edited and run."""
