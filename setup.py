"""Hand the version, description and requirements in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import setup

settings = ConfigParser(default_section="unused")
settings.read(Path(__file__).with_name("settings.ini"), encoding="utf-8")
package = settings["DEFAULT"]
extras = {name: value.split() for name, value in settings["extras"].items()}
tools = {name: value.split() for name, value in settings["tools"].items()}

setup(
    version=package["version"],
    description=package["description"],
    install_requires=package["requirements"].split(),
    extras_require={**extras, "all": [need for needs in extras.values() for need in needs], **tools},
)
