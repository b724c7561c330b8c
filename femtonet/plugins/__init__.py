"""Finding a class by name and checking its options, for schedulers and models alike."""
