"""Step 2: the references give one irradiance for each reading, and unfit readings are counted out."""
