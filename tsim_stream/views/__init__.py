"""Questions about a result that are answered on demand: match graphs, explanations, embeddings."""
