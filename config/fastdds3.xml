<?xml version="1.0" encoding="UTF-8"?>
<!-- fastdds.xml for Fast DDS 3 (Kilted and later), which renames heartbeatPeriod.
     That file explains each value. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="rendezvous" is_default_profile="true">
    <rtps>
      <builtin>
        <avoid_builtin_multicast>false</avoid_builtin_multicast>
        <discovery_config>
          <leaseAnnouncement><sec>4</sec></leaseAnnouncement>
          <leaseDuration><sec>40</sec></leaseDuration>
          <initialAnnouncements>
            <count>10</count>
            <period><sec>0</sec><nanosec>200000000</nanosec></period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
  <data_writer profile_name="rendezvous_writer" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>250000000</nanosec></heartbeat_period>
    </times>
  </data_writer>
</profiles>
