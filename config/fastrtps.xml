<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2 (Jazzy). By default it waits up to 3 s to find a restarted node, and as long again to
     repeat a message that the node missed. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="warehouse_fleet" is_default_profile="true">
    <rtps><builtin><discovery_config>
      <!-- Fast DDS can deadlock if it checks a lease just as a peer leaves. It checks once a lease,
           which is 20 s by default. The fleet notices silence by itself. -->
      <leaseDuration><sec>300</sec><nanosec>0</nanosec></leaseDuration>
      <leaseAnnouncement><sec>0</sec><nanosec>400000000</nanosec></leaseAnnouncement>
    </discovery_config></builtin></rtps>
  </participant>
  <data_writer profile_name="warehouse_fleet_writer" is_default_profile="true">
    <times><heartbeatPeriod><sec>0</sec><nanosec>200000000</nanosec></heartbeatPeriod></times>
  </data_writer>
</profiles>
