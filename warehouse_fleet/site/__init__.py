"""A site: its floor, its robots and the settings of every role."""

from warehouse_fleet.site.config import build_site, load_site, shipped_file
from warehouse_fleet.site.dump import dump_site
from warehouse_fleet.site.settings import Site

__all__ = ["Site", "build_site", "dump_site", "load_site", "shipped_file"]
