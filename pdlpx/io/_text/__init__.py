"""What the readers and writers of the text formats share."""
