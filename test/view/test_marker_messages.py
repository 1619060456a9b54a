import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from warehouse_fleet.nodes.visualizer_messages import BatchMarkers, Labels
from warehouse_fleet.site.frame import Frame
from warehouse_fleet.view.shapes import Batch, Shape


@pytest.mark.parametrize("frame_name", ["m", "map", "hall_2", "site/hall_2"])
def test_rclpy_reads_back_batches_of_any_size(frame_name):
    random = np.random.default_rng(0)
    markers = BatchMarkers(Frame(frame_name, 1.0, 2.0, 0.0, 1.0, 5, 5))
    for counts in random.integers(0, 4, (12, 9)):
        batches = [
            Batch("n" * number, Shape.CUBES, "#ff0000", (1, 2, 3), random.random((count, 3)))
            for number, count in enumerate(counts)
        ]
        message = deserialize_message(markers.message(batches), MarkerArray)
        for marker, batch in zip(message.markers, batches, strict=True):
            assert [[point.x, point.y, point.z] for point in marker.points] == batch.points.tolist()
            assert marker.action == (Marker.ADD if len(batch.points) else Marker.DELETE)
            assert (marker.header.frame_id, marker.ns) == (frame_name, batch.namespace)
            assert (marker.pose.position.y, marker.scale.z, marker.color.r) == (2, 3, 1)


def test_ids_follow_their_robots_and_that_of_a_retired_one_goes():
    labels = Labels(Frame("map", 10.0, 0.0, 0.0, 2.0, 5, 5), ["007", "Žofie\n"], slots=3)
    for column in 0, 1.5:
        message = labels.message(np.array([[column, 4, 0], [3, 0, 1]], dtype=float))
        first, second, gone = deserialize_message(message, MarkerArray).markers
        assert (first.text, first.pose.position.x) == ("007", 11 + 2 * column)
        assert (second.text, second.pose.position.y) == ("Žofie\\n", 9)
        assert (gone.id, gone.action) == (2, Marker.DELETE)
