"""One reader for each mesh format. Each gives a `MeshData`, and `meshes.exchange.formats` chooses among them."""
