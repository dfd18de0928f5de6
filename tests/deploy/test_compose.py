"""What the compose files say, as `docker-compose config` reads them."""

import pytest

from suphx.settings.layers import from_environment, from_file, resolve
from tests.deploy.borrowing import ROOT
from tests.deploy.compose import compose_config

ROLES = ("param_server", "inference", "learner", "simulator", "evaluator", "dashboard", "serving")


@pytest.fixture(scope="module")
def services():
    return compose_config()["services"]


def test_every_role_runs_with_a_health_check_and_is_restarted(services):
    assert set(services) == {"secrets", "redis", *(role.replace("_", "-") for role in ROLES)}
    for role in ROLES:
        assert services[role.replace("_", "-")]["command"] == ["suphx", "service", role]
    for name in set(services) - {"secrets"}:
        assert services[name]["restart"] == "unless-stopped"
        assert services[name]["healthcheck"]["test"]
        assert services[name]["logging"]["options"]["max-size"]


def test_only_the_dashboard_and_the_api_are_published_and_only_on_loopback(services):
    published = {
        (name, port["host_ip"], port["published"])
        for name, service in services.items()
        for port in service.get("ports", [])
    }
    assert published == {("dashboard", "127.0.0.1", "7480"), ("serving", "127.0.0.1", "7470")}
    assert {service.get("network_mode") for service in services.values()} == {None, "none"}


def test_nothing_stands_in_the_way_of_scaling(services):
    for name in ("simulator", "inference"):
        assert not {"container_name", "hostname", "ports"} & set(services[name])
    assert services["simulator"]["build"]["target"] == "simulator"


def test_only_the_parameter_server_writes_the_run_and_it_stops_after_the_learner(services):
    mounts = {
        name: mount.get("read_only", False)
        for name, service in services.items()
        for mount in service["volumes"]
        if mount["source"] == "runs"
    }
    assert mounts == {"param-server": False, "dashboard": True}
    assert "param-server" in services["learner"]["depends_on"]
    for name in set(services) - {"secrets"}:
        assert services[name]["depends_on"]["secrets"]["condition"].endswith("successfully")


def test_the_settings_are_known_and_hold_no_secret(services):
    for role in ROLES:
        environment = services[role.replace("_", "-")]["environment"]
        settings = resolve(from_file(ROOT / "deploy/settings.toml") | from_environment(environment))
        assert not settings.network.token.get_secret_value()
        assert not settings.replay.url.get_secret_value()


def test_a_run_and_its_settings_can_be_chosen():
    config = compose_config(SUPHX_RUN="second", SUPHX_SETTINGS="../configs/rl-2.toml")
    assert config["configs"]["settings"]["file"] == str(ROOT / "configs/rl-2.toml")
    for name in ("param-server", "dashboard"):
        assert config["services"][name]["environment"]["SUPHX_MACHINE__RUN_DIR"] == "/runs/second"


def test_the_gpu_override_changes_only_the_services_that_run_networks_in_bulk(services):
    overridden = compose_config("compose.yaml", "compose.gpu.yaml")["services"]
    changed = {name for name in overridden if overridden[name] != services[name]}
    assert changed == {"learner", "inference", "evaluator"}
    assert "\nARG TORCH_INDEX=" in (ROOT / "deploy/Dockerfile").read_text()
    for name in changed:
        service = overridden[name]
        assert service["build"] == services[name]["build"] | {"args": {"TORCH_INDEX": ""}}
        assert resolve(from_environment(service["environment"])).machine.device == "cuda"
        (device,) = service["deploy"]["resources"]["reservations"]["devices"]
        assert device["capabilities"] == ["gpu"]
