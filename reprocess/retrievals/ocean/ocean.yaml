format_version: 1
kind: ocean
offsets: []
