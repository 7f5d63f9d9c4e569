from zipfile import ZipFile

from tools.check_wheel import problems_in


def test_a_missing_data_file_and_a_stray_package_are_named(tmp_path):
    sound = ["station/py.typed", "statemachines/py.typed", "station/a.py"]
    for name in (*sound, "station/assets/site.css", "station/__pycache__/a.pyc"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    with ZipFile(tmp_path / "a.whl", "w") as wheel:
        for name in (*sound, "tests/conftest.py", "ocpp_station-1.dist-info/RECORD"):
            wheel.writestr(name, "")
    assert problems_in(tmp_path / "a.whl", tmp_path) == [
        "The wheel lacks station/assets/site.css",
        "The wheel should not hold tests/conftest.py",
    ]
