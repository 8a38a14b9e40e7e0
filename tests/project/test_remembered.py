from meandro.project.remembered import remembered


def test_only_new_and_changed_files_are_read_and_a_damaged_store_is_ignored(tmp_path):
    store, paths, seen = tmp_path / "store", [tmp_path / name for name in "abc"], []

    def read(path):
        seen.append(path.name)
        return path.read_text()

    for path in paths:
        path.write_text("old")
    assert remembered(store, paths[:2], read) == ["old", "old"]
    paths[0].write_text("new")
    assert remembered(store, paths, read) == ["new", "old", "old"]
    assert seen == ["a", "b", "a", "c"]
    store.write_bytes(store.read_bytes()[:20])
    assert remembered(store, paths[:1], read) == ["new"]
