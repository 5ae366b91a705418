"""One kind of tracker's file to a module, each with a `READER`. See `detections`."""
