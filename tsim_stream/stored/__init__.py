"""The stored format. `tsim_stream.state` is its public face."""
