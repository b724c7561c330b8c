from femtonet.compiled.bytecode import global_paths


def paths_of(body):
    namespace = {}
    exec(f"def function(row):\n    {body}", namespace)
    return global_paths(namespace["function"].__code__)


def test_attributes_follow_a_global_and_not_an_argument():
    assert paths_of("return np.linalg.norm(row.size) + units.RATIO.real * SIZE") == [
        ["np", "linalg", "norm"],
        ["units", "RATIO", "real"],
        ["SIZE"],
    ]


def test_an_inner_function_is_searched_too():
    assert paths_of("return lambda: units.RATIO") == [["units", "RATIO"]]


def test_names_whose_index_needs_more_than_a_byte():
    paths = [[f"module_{number}", f"value_{number}"] for number in range(300)]
    assert paths_of(f"return {', '.join(map('.'.join, paths))}") == paths
