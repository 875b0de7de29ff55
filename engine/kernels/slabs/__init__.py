"""The transport that splits and merges. It crosses a slab of up to eight layers in one step."""
